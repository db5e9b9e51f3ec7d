\ How many chairs and desks to make.
Maximize
 profit: 23 chairs + 14 desks
Subject To
 wood: 3 chairs + 4 desks <= 42
 labour: 3 chairs + desks <= 24
 demand: desks <= 9
End
