"""One self-contained HTML page about a run or a folder of files. docs/report.md describes it."""
