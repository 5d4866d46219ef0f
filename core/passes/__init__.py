"""Functions from `Network` to `Network`. `pipelines` gives their order.

- For analysis: `constants`, `instantiation`, `transients`, `timed_calls`, `timer_arrays`, and
  `clocks_to_timers` with its `guards`.
- For other tools and languages: `rates_to_timers`, `urgency`, `timers_to_clocks` and
  `input_enabling`. `instances` lets these edit one element of a network at a time.
"""
