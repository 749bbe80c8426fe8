import java.util.Random;
import org.springframework.beans.factory.config.RuntimeBeanReference;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.support.GenericApplicationContext;

/** Registers and builds so many beans, each with three earlier ones, and prints the time. None has a condition. */
public class Beans {
    public static class Node {
        final Node last;

        public Node() {
            last = null;
        }

        public Node(Node a, Node b, Node c) {
            last = c;
        }
    }

    // A plus would set up invokedynamic within the time.
    static String name(int number) {
        return "bean".concat(Integer.toString(number));
    }

    public static void main(String[] arguments) {
        int count = Integer.parseInt(arguments[0]);
        Random random = new Random(1);
        long began = System.nanoTime();
        try (GenericApplicationContext context = new GenericApplicationContext()) {
            for (int number = 0; number < count; number++) {
                RootBeanDefinition bean = new RootBeanDefinition(Node.class);
                for (int position = 0; number > 0 && position < 3; position++) {
                    RuntimeBeanReference earlier = new RuntimeBeanReference(name(random.nextInt(number)));
                    bean.getConstructorArgumentValues().addIndexedArgumentValue(position, earlier);
                }
                context.registerBeanDefinition(name(number), bean);
            }
            context.refresh();
            double elapsed = (System.nanoTime() - began) / 1e6;
            if (((Node) context.getBean(name(count - 1))).last == null) {
                throw new IllegalStateException("the last bean holds nothing");
            }
            System.out.println("ms " + elapsed);
        }
    }
}
