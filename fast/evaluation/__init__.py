"""The experiments of the FAST paper, for `fastsr evaluate`. docs/evaluate.md describes them.

sources -> encoding -> clip -> bench -> experiments -> summary, claims -> sheets, report
"""
