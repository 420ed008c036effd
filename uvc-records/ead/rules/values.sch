<!-- Names, codes and references that the schema would refuse. It alone knows what may stand where. -->
<pattern id="values" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <let name="elements" value="tokenize('abbr abstract accessrestrict accruals acqinfo address addressline altformavail
    appraisal arc archdesc archref arrangement author bibliography bibref bibseries bioghist blockquote c c01 c02 c03
    c04 c05 c06 c07 c08 c09 c10 c11 c12 change chronitem chronlist colspec container controlaccess corpname creation
    custodhist dao daodesc daogrp daoloc date defitem descgrp descrules did dimensions div dsc ead eadheader eadid
    edition editionstmt emph entry event eventgrp expan extent extptr extptrloc extref extrefloc famname filedesc
    fileplan frontmatter function genreform geogname head head01 head02 imprint index indexentry item label
    langmaterial language langusage lb legalstatus linkgrp list listhead materialspec name namegrp note notestmt num
    occupation odd originalsloc origination otherfindaid p persname physdesc physfacet physloc phystech prefercite
    processinfo profiledesc ptr ptrgrp ptrloc publicationstmt publisher ref refloc relatedmaterial repository resource
    revisiondesc row runner scopecontent separatedmaterial seriesstmt sponsor subarea subject subtitle table tbody
    tgroup thead title titlepage titleproper titlestmt unitdate unitid unittitle userestrict', '\s+')"/>
  <!-- With those that other rules mend. -->
  <let name="attributes" value="tokenize('abbr actuate align althead altrender audience authfilenumber calendar
    certainty char charoff colname colnum cols colsep colwidth continuation countrycode countryencoding datechar
    dateencoding encodinganalog entityref era expan findaidstatus frame id identifier label langcode langencoding level
    mainagencycode mark morerows nameend namest normal numeration otherlevel othertype parent pgwide placement publicid
    relatedencoding render repositorycode repositoryencoding role rowsep rules scriptcode scriptencoding show source
    target tpattern type unit url urn valign xpointer
    arcrole digitalLinks endYear fileSize from href linktype maxcomponentid noNamespaceSchemaLocation schemaLocation
    startYear title to', '\s+')"/>

  <rule context="/*[$is-ead]//*[not(local-name() = $elements)] | /*[$is-ead]//@*[not(local-name() = $attributes)]">
    <report id="unknown-name" role="manual" test="true()"><name/> is not of EAD 2002, so the importer would refuse
      or drop it.</report>
  </rule>

  <rule context="@countrycode">
    <let name="is-code" value="matches(., '^\s*[A-Za-z]{2}\s*$') and upper-case(normalize-space()) != 'UK'"/>
    <report id="country-case" role="fixable" test="$is-code and . != upper-case(.)">The country code is not in
      capitals, as it is in the importer's list.</report>
    <fix:fix does="Writes it in capitals." drops="the small letters">
      <fix:set value="upper-case(.)"/>
    </fix:fix>
    <assert id="country-code" role="manual" test="$is-code">"<value-of select="."/>" is no country code of ISO 3166,
      which the importer's EAD requires.</assert>
  </rule>

  <rule context="@mainagencycode | @repositorycode">
    <assert id="agency-code" role="manual"
      test="matches(normalize-space(), '^([A-Z]{2}|[A-Za-z]|[A-Za-z]{3,4})-[A-Za-z0-9:/\-]{1,11}$')">"<value-of
      select="."/>" is no repository's code of ISO 15511, such as US-DLC, which the importer's EAD requires.</assert>
  </rule>

  <rule context="@langcode">
    <assert id="language-code-form" role="manual" test="matches(., '^\s*[a-z]{3}\s*$')">"<value-of select="."/>" is no
      language code of ISO 639-2, from which ArchivesSpace has its list of languages.</assert>
  </rule>

  <rule context="*:container/@type | @otherlevel | @source | @rules | @findaidstatus | @calendar | @era">
    <assert id="one-word" role="manual" test="string(.) castable as xs:NMTOKEN"><name/>="<value-of select="."/>" is not
      one word, which the importer's EAD requires.</assert>
  </rule>

  <rule context="@id">
    <assert id="id" role="manual" test="string(.) castable as xs:NCName and key('id', normalize-space())[1] is .">The
      id "<value-of select="."/>" is used twice or is no name. ArchivesSpace needs each to be unique.</assert>
  </rule>

  <rule context="@target | @parent">
    <assert id="target" role="manual" test="every $id in tokenize(normalize-space(), ' ') satisfies key('id', $id)">Nothing
      has the id "<value-of select="."/>", so the link would lead nowhere in ArchivesSpace.</assert>
  </rule>

  <rule context="*:eadid | *:did/*:unitid | *:did/*:container | *:unitdate | *:did/*:unittitle">
    <let name="most" value="if (self::*:unittitle) then 8192 else 255"/>
    <assert id="too-long" role="manual" fix:source="1" test="string-length(normalize-space()) le $most"><name/> is longer
      than the <value-of select="$most"/> characters that ArchivesSpace's field holds.</assert>
  </rule>
</pattern>
