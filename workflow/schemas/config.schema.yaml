# A key's title completes the error message "... but must be".
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  catalog: {type: string, minLength: 1, title: "hip2, hogg2005 or the path of a file"}
  name: {type: [string, "null"], title: the name of a folder}
  columns:
    type: object
    additionalProperties: {type: string}
    title: "a mapping from our column names to the file's, like {parallax: PLX}"
  units:
    type: object
    additionalProperties: {type: string}
    title: "a mapping from our column names to units, like {parallax: arcsec}"
  color_system: {type: string, enum: [auto, B-V, BP-RP], title: "auto, B-V or BP-RP"}

  cuts: {type: boolean, title: true or false}
  survey: {type: string, enum: [auto, hipparcos, gaia], title: "auto, hipparcos or gaia"}
  ids: {type: [string, "null"], minLength: 1, title: the path of a file of ids}
  min_parallax_snr: {type: number, minimum: 0, maximum: 1.0e+6, title: a number from 0 to a million}
  max_ruwe: {type: number, exclusiveMinimum: 0, maximum: 1.0e+6, title: a positive number up to a million}
  radial_velocities: {type: boolean, title: true or false}
  parallax_offset: {type: number, minimum: -10, maximum: 10, title: "an angle from -10 to 10 (mas)"}

  seed: {type: integer, minimum: 0, title: a whole number of 0 or more}
  bins: {type: integer, minimum: 1, maximum: 1000, title: "a whole number from 1 to the limit of 1,000"}
  bin_by: {type: string, minLength: 1, title: color or the name of a numeric column}
  bootstraps: {type: integer, minimum: 2, maximum: 10000, title: "a whole number from 2 to the limit of 10,000"}
  bootstraps_per_job: {type: integer, minimum: 1, title: a whole number of 1 or more}
  halo_dispersion: {type: number, minimum: 1, maximum: 1000, title: "a speed from 1 to 1,000 (km/s)"}
  wide_halo_dispersion: {type: number, minimum: 1, maximum: 1000, title: "a speed from 1 to 1,000 (km/s)"}
  max_k: {type: integer, minimum: 1, maximum: 10, title: a whole number from 1 to 10}
  splits: {type: integer, minimum: 2, maximum: 50, title: a whole number from 2 to 50}
  tolerance: {type: number, minimum: 1.0e-14, maximum: 1.0e-4, title: a number from 1e-14 to 1e-4}
  max_iterations: {type: integer, minimum: 1, title: a whole number of 1 or more}

  density_scale_length: {type: number, minimum: 0.5, maximum: 1000, title: "a length from 0.5 to 1,000 (kpc)"}
  density_scale_length_err: {type: number, minimum: 0, maximum: 1000, title: "a length from 0 to 1,000 (kpc)"}
  dispersion_scale_length: {type: number, minimum: 0.5, maximum: 1000, title: "a length from 0.5 to 1,000 (kpc)"}
  dispersion_scale_length_err: {type: number, minimum: 0, maximum: 1000, title: "a length from 0 to 1,000 (kpc)"}

  calibration_sets: {type: integer, minimum: 2, maximum: 10000, title: "a whole number from 2 to the limit of 10,000"}
  map_components: {type: integer, minimum: 1, maximum: 100, title: a whole number from 1 to 100}
  map_regularization: {type: number, minimum: 0, maximum: 10000, title: "a variance from 0 to 10,000 (km^2/s^2)"}
