void require('./measure.cjs').measure(() => {});
