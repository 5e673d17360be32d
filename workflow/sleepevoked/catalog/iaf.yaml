title: Individual alpha frequency
uses: [iaf]
tables:
  iaf:
    row: participant
    keys: []
    columns:
      participant_id:
      frequency: [Hz, The alpha peak; n/a if there is none]
      channel:
      origin: [text, "Where the signal is from: rest (`iaf.task`) or unstimulated (the analysed task)"]
      n_windows: [count, Windows whose spectra were averaged]
      window: [s, Length of each window]
      density: [µV²/Hz, Power density at the peak]
      prominence_db: [dB, Power within 0.5 Hz of the peak over the aperiodic background]
      reason: [text, Why there is no frequency]
  iaf_spectra:
    row: participant and frequency
    columns:
      participant_id:
      frequency: [Hz, Frequency]
      density: [µV²/Hz, Mean power density]
methods: >-
  Each participant's individual alpha frequency was the highest peak from {{ iaf.band[0] }} to
  {{ iaf.band[1] }} Hz in the mean spectrum of {{ iaf.channel }}
  {% if iaf.task %}at rest{% else %}in unstimulated wake{% endif %} (Hann windows of up to 5 s,
  steps of 0.125 Hz) that stood 3 dB or more above the aperiodic background. It was taken as that
  participant's stimulation frequency.
