from beckon.cli import main

raise SystemExit(main())
