"""Equally likely outcomes, as fewer of them."""

import numpy as np


def slice_means(rows: np.ndarray, count: int) -> np.ndarray:
    """Equally likely rows as `count` such rows, each the mean of its slice of them. The mean of all is kept."""
    edges, firsts = np.linspace(0, len(rows), count + 1)[:, None], np.arange(len(rows))
    overlap = np.maximum(np.minimum(edges[1:], firsts + 1) - np.maximum(edges[:-1], firsts), 0)
    return overlap @ rows * count / len(rows)
