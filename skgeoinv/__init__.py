"""Linear ill-posed inverse problems of geodesy, in the style of scikit-learn."""
