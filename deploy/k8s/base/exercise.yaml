# Enough for sensors that announce themselves.
exercise: default
