/** Public API: publishes a pool's figures through Micrometer, which the application supplies. */
@NullMarked
package io.cistern.micrometer;

import org.jspecify.annotations.NullMarked;
