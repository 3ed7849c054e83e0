// Runs on the packaged Node, since pkg needs 22 or later. Its command line takes assets only together with a virtual file system that
// loads at every start, so its plain single-executable step is called directly. That is why pkg is pinned exactly.
const { default: buildExecutable } = require('@yao-pkg/pkg/lib-es5/sea.js');

const { entry, target, seaConfig } = JSON.parse(process.argv[2]);
buildExecutable(entry, { targets: [target], seaConfig });
