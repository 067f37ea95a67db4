from lmpwidgets.cli import main

raise SystemExit(main())
