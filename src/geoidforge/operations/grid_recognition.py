"""Recognise a grid of an NGA edition that an earlier version wrote without a height system."""

from dataclasses import replace

from geoidforge.grid.grid import Grid


def recognised(grid: Grid) -> Grid:
    about = grid.description
    if about.max_degree is None or about.system:
        return grid
    from geoidforge.editions.nga_editions import grid_published_as

    return replace(grid, description=replace(about, published_as=grid_published_as(about)))
