from fundbook.cli import run

run()
