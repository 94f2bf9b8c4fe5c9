# For `--software-deployment-method conda`. Jobs import pitcast itself from where Snakemake is installed.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - arviz==0.23.4
      - h5netcdf==1.9.0
      - h5py==3.16.0
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.4.6
      - nutpie==0.16.8
      - pandas==3.1.2
      - pint==0.25.3
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pymc==5.28.5
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - rich==15.0.0
      - scipy==1.17.1
      - snakemake==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0
      - typer==0.29.5
      - xarray==2026.9.0
      - xlsxwriter==3.3.6
