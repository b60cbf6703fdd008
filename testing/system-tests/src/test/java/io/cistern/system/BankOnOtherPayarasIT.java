package io.cistern.system;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("long")
@EnumSource(
    mode = EnumSource.Mode.EXCLUDE,
    names = {"PAYARA_MICRO_6", "WILDFLY_39"})
class BankOnOtherPayarasIT extends BankOnAServerCase {}
