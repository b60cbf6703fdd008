/** The application that the in-server rows deploy. */
@NullMarked
package io.cistern.bench.war;

import org.jspecify.annotations.NullMarked;
