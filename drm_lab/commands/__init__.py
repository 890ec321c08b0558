"""One module per subcommand, each with ``add_arguments`` and ``run``.

Charts, widgets and the server are imported inside ``run``, so that ``--help`` answers at once.
"""
