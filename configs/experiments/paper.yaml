# All of section IV, and two studies of our own. Runs that several have in common are done once.
format: fjsp-experiment/1
studies:
  - iv-c-mu
  - iv-d-initialisation
  - iv-e-components
  - iv-f-random-actions
  - iv-g-rivals
  - iv-h-exact
  - random-starts
  - beyond
