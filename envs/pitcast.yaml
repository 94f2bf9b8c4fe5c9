# For `--software-deployment-method conda`. Jobs import pitcast itself from where Snakemake is installed. Every package that
# can change a result is pinned, since a result's record holds its version.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - arviz==0.23.4
  - bokeh==3.9.2
  - filelock
  - h5netcdf==1.8.1
  - h5py==3.16.0
  - jinja2==3.1.6
  - llvmlite==0.50.0
  - matplotlib-base==3.11.2
  - numba==0.68.0
  - numpy==2.4.6
  - pandas==3.0.6
  - pandera-base==0.31.1
  - pint==0.25.3
  - psutil
  - pyarrow==25.0.0
  - pydantic==2.14.1
  - pymc-base==5.28.2
  - pyproj==3.7.2
  - pytensor-base==2.38.2
  - python-calamine==0.6.1
  - pyyaml==6.0.3
  - scipy==1.17.1
  - xarray==2026.9.0
  - xlsxwriter==3.2.9
  - pip
  - pip:
      - nutpie==0.16.8
