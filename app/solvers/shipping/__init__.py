"""One lane under a logistics contract, beside a spot market.

After O. E. Alper, "Optimal Policy Structures of Stochastic Supply Chains with Outsourced Logistics Agreements".
`optimum` gives the best policy and its cost, `usage` and `simulate` follow a policy, and `offers` prices contracts.
"""
