"""Questions about what has not happened, answered by the code that decides. Nothing here is recorded.

sandbox                 commands, decided on a draft of one day's state
scenario, shocks        other parameters, members, prices and exposures, as such commands
backtest                a period's updates, made again under other parameters
default                 a default, down the waterfall
reverse_stress          everyone's default in turn, at the recorded stress losses
estimate                what one member would owe
"""
