/** `error` is no verdict on the device: the bench failed, or the test was cut short. Nor is `imported`. */
export type Verdict = 'pass' | 'hard-fail' | 'delay-fail' | 'thermal-fail' | 'error' | 'imported';
