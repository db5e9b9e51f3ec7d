"""`ipbench gate`: did a change make a method slower, or cost it a set?"""
