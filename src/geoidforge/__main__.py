"""`python -m geoidforge`."""

from geoidforge.cli.main import main

raise SystemExit(main())
