package io.cistern.rar;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.config.Setting;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.xpath.XPathConstants;
import javax.xml.xpath.XPathFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Document;
import org.w3c.dom.NodeList;

/** What the packaged cistern.rar holds and declares. */
class ArchiveIT {
  private static final String RAR = "target/cistern.rar";

  @Test
  void itHoldsTheAdapterTheDriverIronJacamarsApiAndTheNoticesAndNothingElse() throws Exception {
    try (ZipFile rar = new ZipFile(RAR)) {
      assertThat(rar.stream().filter(entry -> !entry.isDirectory()))
          .map(entry -> entry.getName().replaceFirst("-\\d.*\\.jar", ".jar"))
          .containsExactlyInAnyOrder(
              "META-INF/MANIFEST.MF",
              "META-INF/ra.xml",
              "META-INF/THIRD-PARTY-NOTICES.txt",
              "META-INF/licenses/lgpl_v2_1/license.txt",
              "cistern-adapter.jar",
              "postgresql.jar",
              "ironjacamar-core-api.jar");
    }
  }

  @Test
  void everyEntryCarriesTheBuildsFixedTime() throws Exception {
    try (ZipFile rar = new ZipFile(RAR)) {
      assertThat(rar.stream().map(ZipEntry::getTimeLocal).distinct()).hasSize(1);
    }
  }

  @Test
  void everySettingIsAStringPropertyWithNoValueOfItsOwn() throws Exception {
    assertThat(declared("//config-property-name"))
        .containsExactlyInAnyOrderElementsOf(
            Arrays.stream(Setting.values()).map(Setting::key).toList());
    assertThat(declared("//config-property-type")).containsOnly("java.lang.String");
    assertThat(declared("//config-property-value")).isEmpty();
  }

  @Test
  void secretSettingsAreConfidential() throws Exception {
    assertThat(declared("//*[config-property-confidential='true']/config-property-name"))
        .containsExactlyInAnyOrderElementsOf(
            Arrays.stream(Setting.values()).filter(Setting::secret).map(Setting::key).toList());
  }

  @Test
  void itDeclaresXaAndPasswordSignOn() throws Exception {
    assertThat(declared("//transaction-support | //authentication-mechanism-type"))
        .containsExactly("XATransaction", "BasicPassword");
  }

  @Test
  void itsClassesImplementTheInterfacesDeclaredForThem() throws Exception {
    for (String role : List.of("connectionfactory", "connection")) {
      assertThat(Class.forName(declared("//" + role + "-interface").get(0)))
          .isAssignableFrom(Class.forName(declared("//" + role + "-impl-class").get(0)));
    }
  }

  private static List<String> declared(String path) throws Exception {
    try (ZipFile rar = new ZipFile(RAR);
        InputStream xml = rar.getInputStream(rar.getEntry("META-INF/ra.xml"))) {
      Document descriptor = DocumentBuilderFactory.newInstance().newDocumentBuilder().parse(xml);
      NodeList nodes =
          (NodeList)
              XPathFactory.newInstance()
                  .newXPath()
                  .evaluate(path, descriptor, XPathConstants.NODESET);
      return IntStream.range(0, nodes.getLength())
          .mapToObj(index -> nodes.item(index).getTextContent())
          .toList();
    }
  }
}
