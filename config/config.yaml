# The defaults. README.md, beside this file, explains every key.
catalog: hip2
name: null
columns: {}
units: {}
color_system: auto

cuts: true
survey: auto
ids: null
min_parallax_snr: 10
max_ruwe: 1.4
radial_velocities: true
parallax_offset: 0

seed: 2005
bins: 20
bin_by: color
bootstraps: 100
bootstraps_per_job: 100
halo_dispersion: 100
wide_halo_dispersion: 150
max_k: 5
splits: 5
tolerance: 1.0e-7
max_iterations: 100000

density_scale_length: 2.6
density_scale_length_err: 0.5
dispersion_scale_length: 14
dispersion_scale_length_err: 7

calibration_sets: 200
map_components: 10
map_regularization: 4
