"""In: a TAP service, and the settings that select stars. Out: a folder of Parquet parts."""
