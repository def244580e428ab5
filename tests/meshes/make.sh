#!/usr/bin/env bash
# Write the meshes of this folder with Gmsh. These were made with version 4.8.4.
set -eu
cd "$(dirname "$0")"
gmsh -v 1 -2 -format msh22 -o ascii22.msh rectangle.geo groups.geo
gmsh -v 1 -2 -format msh22 -bin -o binary22.msh rectangle.geo groups.geo
gmsh -v 1 -2 -format msh41 -o ascii41.msh rectangle.geo groups.geo
gmsh -v 1 -2 -format msh41 -bin -o binary41.msh rectangle.geo groups.geo
gmsh -v 1 -2 -format msh41 -save_all -o save_all.msh rectangle.geo groups.geo
gmsh -v 1 -2 -o no_groups.msh rectangle.geo
gmsh -v 1 -2 -order 2 -o curved.msh rectangle.geo
gmsh -v 1 -2 -string 'Mesh.RecombineAll = 1;' -o quadrilaterals.msh rectangle.geo
gmsh -v 1 -2 -o unmerged.msh unmerged.geo
gmsh -v 1 -3 -o box.msh box.geo
gmsh -v 1 -2 -save_all -o surface.msh box.geo
