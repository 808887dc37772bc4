part: lssvm
C: null      # null: chosen by cross-validation
gamma: null  # relative to the total variance of the inputs
kernel: rbf  # or linear, polynomial
degree: 2    # of a polynomial kernel
