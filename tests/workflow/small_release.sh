#!/bin/sh
# Use every dependency once, with the geoidforge of the virtual environment that this runs in.
set -eu
bin/geoidforge build EGM96 --max-degree 20 --spacing 60 --bounds 48 45 5 11
bin/geoidforge verify outputs/EGM96.zip
bin/geoidforge grid --model EGM96 --spacing 60 --quantity t_xx -o gradient.nc
bin/python -c 'import geoidforge as gf; gf.read_grid("gradient.nc"); from geoidforge import frame_rotation'
