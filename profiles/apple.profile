# Apple's formatters and CD driver refuse a drive that lacks this page.
page 30h "Apple Vendor Identification" "APPLE COMPUTER"
    field 2- signature text
