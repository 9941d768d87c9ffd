"""Milliseconds that statsmodels takes to filter and to smooth a trend with monthly seasons. The series comes on stdin."""
import json
import sys
import time

import numpy
from statsmodels.tsa.statespace.structural import UnobservedComponents

model = UnobservedComponents(numpy.array(json.load(sys.stdin)), "local linear trend", seasonal=12)
model.ssm.initialize_approximate_diffuse(1e6)
model.loglikelihood_burn = 0
variances = [0.059**2, 0.031**2, 0.001**2, 0.003**2]


def best(run):
    times = []
    for _ in range(10):
        start = time.process_time()
        for _ in range(20):
            run(variances, cov_type="none")
        times.append(50 * (time.process_time() - start))
    return min(times)


print(json.dumps({"filter": best(model.filter), "smooth": best(model.smooth), "logLikelihood": model.loglike(variances)}))
