from sleepevoked.measures.asd.run import run as run_asd


rule asd:
    """Measure amplitude spectral density in scored windows, with and without stimulation."""
    input:
        **EPOCHED,
    output:
        arrays=f"{PARTICIPANT}_asd.npz",
        asd=f"{PARTICIPANT}_asd.tsv",
        asd_windows=f"{PARTICIPANT}_desc-windows_asd.tsv",
        asd_channels=f"{PARTICIPANT}_desc-channels_asd.tsv",
        asd_spectra=f"{PARTICIPANT}_desc-spectra_asd.tsv",
        asd_intervals=f"{PARTICIPANT}_desc-intervals_asd.tsv",
        asd_response=f"{PARTICIPANT}_desc-response_asd.tsv",
        asd_onset=f"{PARTICIPANT}_desc-onset_asd.tsv",
    log:
        f"{LOGS}/asd/sub-{{subject}}.log",
    conda:
        "../../../envs/environment.yaml"
    resources:
        **resources(),
    params:
        job=job.of_participant(run_asd, "roi", "asd", "states", "conditions", "epochs"),
    script:
        "../../scripts/step.py"
