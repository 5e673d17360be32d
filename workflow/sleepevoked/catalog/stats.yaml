title: Statistics
tables:
  stats:
    level: group
    row: test
    columns:
      family: [text, The tests that are corrected together]
      measure: [text, What is tested]
      condition: [text, Name of the condition; n/a if the test spans conditions]
      test: [text, The kind of test]
      effect: [text, What is compared]
      n: [count, Participants in the test]
      statistic: [number, "The test statistic; for a sign-flip test, the mean difference"]
      df1: [number, "Degrees of freedom, or those of the numerator"]
      df2: [number, Degrees of freedom of the denominator]
      p: [number, "Two-sided, uncorrected"]
      p_adjusted: [number, "Corrected within the family, its rows with and without a `contrast` apart"]
      effect_size: [number, Standardised effect]
      effect_size_low: [number, Lower end of its 95 % interval]
      effect_size_high: [number, Upper end of its 95 % interval]
      effect_size_type: [text, "Which effect size, such as dz (mean over SD of paired differences)"]
      harmonic:
      first: [text, The first side of a contrast]
      second: [text, The second side of a contrast]
      estimate: [number, "The effect in `unit`; for a contrast, first minus second"]
      estimate_low: [number, Lower end of its 95 % interval]
      estimate_high: [number, Upper end of its 95 % interval]
      unit: [text, Unit of the estimate]
      correction: [text, How p was adjusted]
      left_out: [text, Participants who lack a value that the test needs]
      reason: [text, Why the test could not run]
      primary: [flag, "Whether the report opens with it: a test in `stats.primary` or, without that setting, a leading test"]
      p_primary: [number, Corrected over the planned tests; n/a for the others]
      state: [text, The state that the test lies within; n/a if it compares or spans states]
      contrast: [text, Name of the contrast of conditions; n/a if it tests none]
      place: [text, Where in the brain the effect lies]
      caution: [text, Why this row may mislead]
      trial_value: [text, "The column of trial_values.tsv whose means it compares; n/a if there is none"]
  contrast_times:
    level: figure
    row: comparison and time
    columns:
      <<: &comparison
        measure: [text, What is compared]
        state: [text, The state in which conditions are compared; n/a where their difference is compared between states]
        first: [text, "The first side: a condition, or a state"]
        second: [text, The second side]
        mean: [number, "Mean over participants of first minus second, in the figure's unit"]
        sem: [number, Its standard error]
        t: [number, Paired t; n/a where no cluster is sought]
        p_cluster: [number, "p of the cluster that it lies in, if stats.tsv lists that"]
      time:
  contrast_channels:
    level: figure
    row: measure, comparison and channel
    columns:
      <<: *comparison
      channel:
