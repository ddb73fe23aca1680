"""The wink classifiers of the Emotiv eyewink paper."""
