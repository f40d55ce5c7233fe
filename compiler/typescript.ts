// To `import` it, Node would scan its nine megabytes three times, which doubles the wait.
// eslint-disable-next-line @typescript-eslint/no-require-imports
import ts = require('typescript');

export default ts;
