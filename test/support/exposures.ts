export const OPTIONS = { confidence: 0.95, referenceFlux: 13 };

/** One run's ten events in 10¹¹ particles per cm², unless `more` says otherwise. */
export const exposure = (more) => ({
  ...{
    run: 1,
    device: 'a',
    campaign: 1,
    labels: {},
    simulated: false,
    design: 'd',
    designHash: 'h',
    lambda: null,
    inBeam: true,
    thresholdMeV: 10,
  },
  ...{
    events: 10,
    comparisons: 1e12,
    liveSeconds: 3600,
    deadSeconds: 0,
    fluence: 1e11,
    unmeasuredSeconds: 0,
    unmeasuredEvents: 0,
    beamOffEvents: 0,
    dosimetryUncertainty: null,
    classes: {},
  },
  ...more,
});
