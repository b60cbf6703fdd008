/** Sets up the sample bank, for {@code ./demo} and the system tests alike. */
@NullMarked
package io.cistern.testkit.demo;

import org.jspecify.annotations.NullMarked;
