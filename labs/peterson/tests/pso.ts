import { enter, leave } from '../pso.js';
import { exclusionTest } from './exclusion.js';

export default exclusionTest(enter, leave);
