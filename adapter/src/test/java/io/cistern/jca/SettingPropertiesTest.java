package io.cistern.jca;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.config.Setting;
import java.beans.Introspector;
import java.beans.PropertyDescriptor;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;

class SettingPropertiesTest {
  /** Counts the calls of the hook. */
  public static final class Bean extends SettingProperties {
    private static final long serialVersionUID = 1L;
    private int changes;

    @Override
    protected void changed() {
      changes++;
    }
  }

  @Test
  void eachSettingAndNothingElseIsAStringProperty() throws Exception {
    PropertyDescriptor[] properties =
        Introspector.getBeanInfo(Bean.class, Object.class).getPropertyDescriptors();
    assertThat(properties)
        .extracting(PropertyDescriptor::getName)
        .containsExactlyInAnyOrderElementsOf(
            Arrays.stream(Setting.values()).map(Setting::key).toList());

    for (PropertyDescriptor property : properties) {
      Bean bean = new Bean();
      property.getWriteMethod().invoke(bean, " text ");
      assertThat(property.getReadMethod().invoke(bean)).isEqualTo(" text ");
      assertThat(bean.typed()).isEqualTo(Map.of(property.getName(), " text "));

      property.getWriteMethod().invoke(bean, "");
      assertThat(bean.typed()).isEmpty();
      assertThat(bean.changes).isEqualTo(2);
    }
  }
}
