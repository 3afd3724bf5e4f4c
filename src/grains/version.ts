/** The release of Salt whose language Brine speaks. Trees compare it to choose what syntax to use. */
export const SALT_VERSION = '3007.1';

/** The Python whose semantics templates have. Trees read it to choose between Python 2 and 3 packages. */
export const PYTHON_VERSION = [3, 10, 0, 'final', 0];

/** In the grain `brine_features`, it tells the master that this minion accepts a successor of its pinned certificate. */
export const FOLLOWS_ROTATION = 'rotation';
