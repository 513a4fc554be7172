#!/bin/sh
# Use every dependency once, with the geoidforge of the virtual environment that this runs in.
set -eu
bin/geoidforge build EGM96 --max-degree 20 --spacing 60 --bounds 48 45 5 11
bin/geoidforge verify outputs/EGM96.zip
bin/geoidforge grid --model EGM96 --spacing 60 --quantity t_xx -o gradient.nc
printf 'mgrs,h,H\n31NAA6602100000,100,82.8\n31NBA7740400000,100,83\n' > marks.csv
bin/geoidforge datum --from WGS84 --as all marks.csv -o places.csv
bin/geoidforge height --model EGM96 --to orthometric outputs/EGM96/grids/EGM96_geoid_height.tif -o x.tif 2>&1 | grep -q 'a geoid grid'
bin/python -c '
import geoidforge as gf
gf.write_grid(gf.synthesize_grid(gf.read_model("EGM96"), 5), "large.gtx")
gf.interpolate(gf.read_grid("large.gtx"), 0, 0), gf.read_grid("gradient.nc"), gf.frame_rotation'
