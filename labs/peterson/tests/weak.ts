import { enter, leave } from '../weak.js';
import { exclusionTest } from './exclusion.js';

export default exclusionTest(enter, leave);
