from fundbook.cli import main

main()
