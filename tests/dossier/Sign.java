import com.itextpdf.text.Rectangle;
import com.itextpdf.text.pdf.PdfReader;
import com.itextpdf.text.pdf.PdfSignatureAppearance;
import com.itextpdf.text.pdf.PdfStamper;
import com.itextpdf.text.pdf.security.BouncyCastleDigest;
import com.itextpdf.text.pdf.security.MakeSignature;
import com.itextpdf.text.pdf.security.PrivateKeySignature;
import java.awt.image.BufferedImage;
import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.util.Calendar;
import java.util.List;
import java.util.Scanner;
import org.apache.pdfbox.pdmodel.PDDocument;
import org.apache.pdfbox.pdmodel.interactive.digitalsignature.PDSignature;
import org.apache.pdfbox.pdmodel.interactive.digitalsignature.SignatureOptions;
import org.apache.pdfbox.pdmodel.interactive.digitalsignature.visible.PDVisibleSigProperties;
import org.apache.pdfbox.pdmodel.interactive.digitalsignature.visible.PDVisibleSignDesigner;
import org.bouncycastle.cert.jcajce.JcaCertStore;
import org.bouncycastle.cms.CMSProcessableByteArray;
import org.bouncycastle.cms.CMSSignedDataGenerator;
import org.bouncycastle.cms.jcajce.JcaSimpleSignerInfoGeneratorBuilder;

/**
 * Signs once for each line of its input, and answers "signed". A line has, between tabs:
 * pdfbox|itext, key.p12, in.pdf, out.pdf, SHA256|SHA1, and a stamp's left, bottom, right, top.
 */
public class Sign {
    static PrivateKey key;
    static X509Certificate certificate;
    static String digest;
    static float[] box;

    public static void main(String[] none) {
        for (Scanner input = new Scanner(System.in); input.hasNextLine(); ) {
            try {
                sign(input.nextLine().split("\t"));
                System.out.println("signed");
            } catch (Exception error) {
                error.printStackTrace();
                System.out.println("failed");
            }
        }
    }

    static void sign(String[] arguments) throws Exception {
        char[] password = "senha".toCharArray();
        KeyStore store = KeyStore.getInstance(new File(arguments[1]), password);
        key = (PrivateKey) store.getKey("holder", password);
        certificate = (X509Certificate) store.getCertificate("holder");
        digest = arguments[4];
        box = null;
        if (arguments.length > 5) {
            box = new float[4];
            for (int i = 0; i < 4; i++) box[i] = Float.parseFloat(arguments[5 + i]);
        }
        try (FileOutputStream output = new FileOutputStream(arguments[3])) {
            if (arguments[0].equals("pdfbox")) withPdfBox(arguments[2], output);
            else withIText(arguments[2], output);
        }
    }

    static void withPdfBox(String input, FileOutputStream output) throws Exception {
        try (PDDocument document = PDDocument.load(new File(input))) {
            PDSignature signature = new PDSignature();
            signature.setFilter(PDSignature.FILTER_ADOBE_PPKLITE);
            signature.setSubFilter(PDSignature.SUBFILTER_ADBE_PKCS7_DETACHED);
            signature.setSignDate(Calendar.getInstance());
            SignatureOptions options = new SignatureOptions();
            if (box != null) {
                BufferedImage picture = new BufferedImage(40, 10, BufferedImage.TYPE_INT_RGB);
                PDVisibleSignDesigner designer = new PDVisibleSignDesigner(document, picture, 1);
                designer.xAxis(box[0]).yAxis(document.getPage(0).getMediaBox().getHeight() - box[3]);
                designer.width(box[2] - box[0]).height(box[3] - box[1]);
                PDVisibleSigProperties stamp = new PDVisibleSigProperties();
                stamp.visualSignEnabled(true).setPdVisibleSignature(designer).buildSignature();
                options.setVisualSignature(stamp);
            }
            document.addSignature(signature, content -> detached(content.readAllBytes()), options);
            document.saveIncremental(output);
        }
    }

    static byte[] detached(byte[] content) throws IOException {
        try {
            CMSSignedDataGenerator generator = new CMSSignedDataGenerator();
            generator.addSignerInfoGenerator(
                new JcaSimpleSignerInfoGeneratorBuilder().build(digest + "withRSA", key, certificate));
            generator.addCertificates(new JcaCertStore(List.of(certificate)));
            return generator.generate(new CMSProcessableByteArray(content), false).getEncoded();
        } catch (Exception error) {
            throw new IOException(error);
        }
    }

    static void withIText(String input, FileOutputStream output) throws Exception {
        PdfStamper stamper = PdfStamper.createSignature(new PdfReader(input), output, '\0', null, true);
        PdfSignatureAppearance appearance = stamper.getSignatureAppearance();
        if (box != null) appearance.setVisibleSignature(new Rectangle(box[0], box[1], box[2], box[3]), 1, null);
        MakeSignature.signDetached(
            appearance, new BouncyCastleDigest(), new PrivateKeySignature(key, digest, null),
            new Certificate[] {certificate}, null, null, null, 0, MakeSignature.CryptoStandard.CADES);
    }
}
