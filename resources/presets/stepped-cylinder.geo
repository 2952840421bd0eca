// The source of stepped-cylinder.msh, in millimetres: gmsh -3 stepped-cylinder.geo
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 6, 10};
Cylinder(2) = {0, 0, 6, 0, 0, 8, 20};
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

heated() = Surface In BoundingBox{-11, -11, -0.1, 11, 11, 0.1};
exposed() = Surface{:};
exposed() -= heated();
Physical Surface("boss") = {heated()};
Physical Surface("air") = {exposed()};
Physical Volume("steel") = {3};

Mesh.MeshSizeMax = 3.6;
Mesh.MeshSizeFromCurvature = 28;
