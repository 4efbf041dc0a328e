chart("curve", [
  plansOn(data.max_distance, data.mean_distance),
  bounds("Proven bound", data.max_distance, data.bound),
], inUnit("Farthest trip"), inUnit("Mean trip"));
offerPlans();
