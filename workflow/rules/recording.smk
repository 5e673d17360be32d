from sleepevoked.runner.sharing import Sharing, link
from sleepevoked.runner.steps import preprocess, scoring

kept = str if launch.plans.config.keep_intermediates else temp

FILTERED = dict(
    header=f"{RECORDING}_desc-preproc_eeg.vhdr",
    markers=f"{RECORDING}_desc-preproc_eeg.vmrk",
    sidecar=f"{RECORDING}_desc-preproc_eeg.json",
    signal=kept(f"{RECORDING}_desc-preproc_eeg.eeg"),
)
filtering = job.of_recording(preprocess.run, "preprocess")
sharing = Sharing(launch.plans, filtering, inputs.users(sources.signal), FILTERED)


ruleorder: link_signal > preprocess


rule scoring:
    """Import a recording's sleep stages."""
    input:
        files=inputs.users(sources.scoring),
    output:
        hypnogram=f"{RECORDING}_hypnogram.tsv",
        scoring=f"{RECORDING}_scoring.json",
    log:
        f"{LOGS}/scoring/{{recording}}.log",
    conda:
        "../../envs/environment.yaml"
    resources:
        **resources(Need(1000, 60, 5, 0.5)),
    params:
        job=job.of_recording(scoring.run, "scoring", "matches"),
    script:
        "../scripts/step.py"


rule preprocess:
    """Filter and resample a recording, block by block."""
    input:
        raw=inputs.users(sources.signal),
    output:
        **FILTERED,
    log:
        f"{LOGS}/preprocess/{{recording}}.log",
    wildcard_constraints:
        analysis=sharing.planned,
    # It takes the raw file's checksum on the way, for which `scoring` would wait. Signals that are
    # deleted after use must not all be made first.
    priority: 1 if launch.plans.config.keep_intermediates else 0
    conda:
        "../../envs/environment.yaml"
    threads: resources.threads
    resources:
        **resources(Need(1000, 30, 5, 1)),
    params:
        job=filtering,
    script:
        "../scripts/step.py"


rule link_signal:
    """Share the filtered signal of another analysis that has the same filter settings."""
    input:
        raw=inputs.users(sources.signal),
        shared=sharing.original,
    output:
        **FILTERED,
    log:
        f"{LOGS}/link_signal/{{recording}}.log",
    wildcard_constraints:
        analysis=sharing.linking,
    conda:
        "../../envs/environment.yaml"
    resources:
        **resources(TABLES_ONLY),
    params:
        job=job.in_place_of(filtering, link),
    script:
        "../scripts/step.py"
