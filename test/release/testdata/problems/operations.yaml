# Every operation, because their codes are in the digests. A step beyond y = 1 fails.
variables:
  x: {lower: 0.1, upper: 0.9, start: 0.5}
  y: {start: 1}
elements:
  all:
    maximize: >-
      -(x - y)^2 - (sin(x) + cos(x) + tan(x) + asin(x) + acos(x) + atan(x) + sinh(x) + cosh(x) + tanh(x) + erf(x)
      + exp(x) + log(x) + log10(x) + sqrt(x) + abs(x) + min(x, 2) + max(x, -2) + x^x + x^2.5 + x*x/3)/100
  edge: {parent: all, maximize: -(y - 0.4)^2 - (1 - y)^2.5}
