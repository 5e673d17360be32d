title: Provenance
tables:
  inputs:
    level: provenance
    row: file that the analysis reads
    columns:
      path: [text, "Its path, from `bids_root`"]
      size: [count, Its size in bytes]
      sha256: [text, "Its SHA-256 checksum; n/a if its content was absent whenever this table was made"]
  versions:
    level: provenance
    row: package
    columns:
      package: [text, "Its name. `sleepevoked commit` and `sleepevoked code` give the git commit and the SHA-256 of the code that wrote the report"]
      version: [text, "Each version that made a result or, where no result records one, the one installed"]
