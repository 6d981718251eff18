from swxcast.daemon.cli import main

main()
