Maximize
 worth: 5 tent + 4 stove + 3 rope + 2 water
Subject To
 weight: 4 tent + 3 stove + 2 rope + 1.5 water <= 8
 pair: stove - water <= 0
Bounds
 water <= 2
Binaries
 tent stove rope
Generals
 water
End
