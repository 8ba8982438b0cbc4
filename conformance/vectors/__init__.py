"""Golden vectors: inputs and expected outputs of each kernel, for ports to C or RTL.

A family is a module whose `KERNELS` lists subclasses of `Kernel`. To add one, list it in
`registry`. docs/vectors.md describes the files.
"""
