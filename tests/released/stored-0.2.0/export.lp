Maximize
 obj: + 5 tent + 4 _stove + 3 rope + 2 water
Subject To
 weight: + 4 tent + 3 _stove + 2 rope + 1.5 water <= 8
 pair: + 1 _stove - 1 water <= 0
Bounds
 0 <= water <= 2
Binary
 tent _stove rope
General
 water
End
