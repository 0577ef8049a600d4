# The models of this build. Each has a folder in host/models, and a header in kernels/rules for each of its rules.
# Populations are stored and hashed in the order in which their rules appear here, so add a new model last.
drover_model(swarm RULES Swarm)
drover_model(herding RULES Herders Targets)
drover_model(cows RULES Cows)
drover_model(followers RULES Followers)
drover_model(walkers RULES Walkers)
