"""Systems of differential equations: their derivation from a Hamiltonian or Lagrangian, and changes of variables."""
