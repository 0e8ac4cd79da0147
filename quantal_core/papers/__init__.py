"""The published figures and tables, recomputed and judged. Not part of the public API."""

from quantal_core.papers import calyx, faber_korn, lanore_silver, neher_sakaba, scheuss_neher

PAPERS = {
    module.PAPER.code: module.PAPER
    for module in (scheuss_neher, lanore_silver, faber_korn, neher_sakaba, calyx)
}
