editions:
  TINY:
    coefficients: tiny.gfc
    correction: tiny_correction.txt
    height_offset: -0.41
    tide_system: zero_tide
    epoch: 2020
    release_date: 2020-02-01
    spacing: 180
    quantities: [gravity_anomaly]
    charts: {draw: false}
    producer: geoidforge
    licence: CC0-1.0
    account: account.md
