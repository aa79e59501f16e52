# The sensors announce themselves, so the exercise needs only a name.
exercise: example
