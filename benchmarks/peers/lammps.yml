# LAMMPS with MPI and the package BROWNIAN, which Debian's build lacks.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - lammps=2025.07.22=cpu*openmpi*
