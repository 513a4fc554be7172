editions:
  GRID:
    grid: land.gtx
    frame: EPSG:4937
    height_system: Land height 2026
    release_date: 2026-01-31
    charts: {draw: false}
  FIT:
    coefficients: tiny.gfc
    fit: {levelling: marks.csv, max_rms: 0.05}
    spacing: 5
    frame: EPSG:4937
    height_system: Land height 2026
    release_date: 2026-01-31
    charts: {draw: false}
