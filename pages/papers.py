"""Does this match the published results? Five papers' figures and tables, recomputed."""

from quantal_ui.papers.page import PANEL, show

__all__ = ["PANEL"]

if __name__ == "__main__":
    show()
