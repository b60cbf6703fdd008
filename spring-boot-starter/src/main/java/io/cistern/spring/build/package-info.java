/** Runs during the build, and stays out of the jar. */
@NullMarked
package io.cistern.spring.build;

import org.jspecify.annotations.NullMarked;
