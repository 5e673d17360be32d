from sleepevoked.measures.source.files import TEMPLATE, anatomy_files, head_of
from sleepevoked.measures.source.run import run as run_source
from sleepevoked.measures.source.run_contrasts import run as run_contrasts
from sleepevoked.measures.source.run_head import run as run_head

HEAD = f"{ANALYSIS}/heads/{{head}}.npz"


rule source_head:
    """Solve the forward model of one head, for every montage at once."""
    input:
        anatomy=lambda w: anatomy_files(inputs.settings(w), w.head),
    output:
        head=HEAD,
    log:
        f"{LOGS}/source_head/{{head}}.log",
    wildcard_constraints:
        head=r"template|sub-[^/_]+",
    conda:
        "../../../envs/environment.yaml"
    # The template is needed only after cleaning. Of participants' own heads there may be many.
    threads: lambda w: spare_time() if w.head == TEMPLATE else 1
    resources:
        **resources(Need(2500, 0, 15, 0)),
    params:
        job=job.plain(run_head, "source.freesurfer"),
    script:
        "../../scripts/step.py"


rule source:
    """Estimate a participant's current density in each state, condition and period."""
    input:
        **EPOCHED,
        head=lambda w: HEAD.format(**w, head=head_of(inputs.settings(w), w.subject)),
        channel_files=inputs.users(sources.channels),
        persistence=inputs.if_computed("persistence", f"{PARTICIPANT}_persistence.tsv"),
    output:
        arrays=f"{PARTICIPANT}_source.npz",
        source=f"{PARTICIPANT}_source.tsv",
        source_response=f"{PARTICIPANT}_desc-response_source.tsv",
        source_model=f"{PARTICIPANT}_desc-model_source.tsv",
    log:
        f"{LOGS}/source/sub-{{subject}}.log",
    priority: 1  # it is long, and would otherwise keep one core busy after the others are done
    conda:
        "../../../envs/environment.yaml"
    resources:
        **resources(),
    params:
        job=job.of_participant(
            run_source,
            "source.method",
            "source.regularisation",
            "source.window",
            "source.half_width",
            "source.min_channels",
            "source.freesurfer",
        ),
    script:
        "../../scripts/step.py"


rule source_contrasts:
    """Compare current density between periods and states, and write the maps."""
    input:
        source_arrays=inputs.each_participant(f"{PARTICIPANT}_source.npz"),
    output:
        source_contrasts=f"{GROUP}/source_contrasts.tsv",
        source_peaks=f"{GROUP}/source_peaks.tsv",
        source_maps=f"{GROUP}/source_maps.tsv",
        maps=directory(f"{GROUP}/source_maps"),
    log:
        f"{LOGS}/source_contrasts.log",
    conda:
        "../../../envs/environment.yaml"
    resources:
        **resources(),
    params:
        job=job.of_group(
            run_contrasts,
            "source.method",
            "source.pool_conditions",
            "contrasts",
            "source.permutations",
            "stats.seed",
            "stats.alpha",
        ),
    script:
        "../../scripts/step.py"
