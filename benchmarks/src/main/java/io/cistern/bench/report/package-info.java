/** From rounds to ratios, and from ratios to the manual's table and chart. */
@NullMarked
package io.cistern.bench.report;

import org.jspecify.annotations.NullMarked;
