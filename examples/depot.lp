\ Open a depot, or pay for dearer deliveries from elsewhere.
Minimize
 cost: 10000 open + local + 20 remote
Subject To
 demand: local + remote >= 1000
 capacity: local - 1e10 open <= 0
Binary
 open
End
