"""The sample processes of H.265 (12/2016) as it writes them: one sample at a time, in plain ints.

Each batched kernel in `hevc.kernels` has its twin here, and the tests hold the two equal. The twins
import nothing from the decoder and have their own tables. They are slow, and meant to be read with
the standard open; `notation` says how its symbols are spelled.

    residual       8.6.2 to 8.6.6   levels to residuals
    intra          8.4.4.2          prediction from neighbouring samples
    interpolation  8.5.3.3.3        prediction from a reference picture
    weighting      8.5.3.3.4        one or two such predictions to samples
    deblocking     8.7.2.5          the first in-loop filter
    sao            8.7.3.2          the second
    picture_hash   D.3.20           MD5, CRC and checksum

`transfer`, `transfer_paper` and `transfer_guided` do the same for docs/fast-arithmetic.md.
"""
