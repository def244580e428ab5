Physical Curve("right side", 7) = {2};
Physical Surface("all", 1) = {1};
