"""The methods and linear programs of Nakharutai, Troffaes and Caiado."""
